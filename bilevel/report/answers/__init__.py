"""What the page of each kind of study says."""
