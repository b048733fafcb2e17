"""What knows nothing of subwords: errors, threads, safe files and native containers."""
