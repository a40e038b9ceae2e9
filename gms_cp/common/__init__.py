"""What every other folder uses: errors, exact decimals, wording and array types."""
