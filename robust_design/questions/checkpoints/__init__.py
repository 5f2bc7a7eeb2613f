"""What a run has achieved, in a file from which it can go on, on this machine or another."""
