"""What every package stands on: errors, argument checks, progress, and files written whole."""
