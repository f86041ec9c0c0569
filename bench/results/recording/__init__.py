"""What `detect` shows of one recording: a page, and WFDB annotations."""
