"""Lines to ids, and which trial a line draws."""
