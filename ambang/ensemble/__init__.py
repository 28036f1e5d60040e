"""Many runs of one scenario: by chance in whole people, or over ranges of values."""
