"""Small tools that every other package uses: errors, notes, arrays and the base of job tables."""
