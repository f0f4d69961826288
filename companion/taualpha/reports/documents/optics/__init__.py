"""Results from spectra and angles: visits, mirrors, lamps and the IAM."""
