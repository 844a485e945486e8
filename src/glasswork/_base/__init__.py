"""What everything uses: errors and their wording, checks, labels, folds and the saved format."""
