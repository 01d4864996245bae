"""What a run can leave in files: the HTML page and the VCD."""
