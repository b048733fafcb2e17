"""Training under the real fairseq-train: its flags, its machine and its process."""
