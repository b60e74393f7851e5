"""Code that several commands share: options, printing, input files and stopping."""
