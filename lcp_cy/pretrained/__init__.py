"""Learning and sampling within the vocabulary of a pretrained tokenizer (docs/transformers.md)."""
