"""What every other folder uses: errors, files, seeds, array types and the base of all configs."""
