"""What a run is trained on, and what it holds out."""
