"""What the workflow must know before any job runs. Nothing here imports NumPy up front."""
