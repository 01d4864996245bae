"""`trackside record`: watches boards for as long as it is left, and keeps each incident."""
