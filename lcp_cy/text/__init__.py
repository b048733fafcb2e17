"""Files to lines, and pieces back to text."""
