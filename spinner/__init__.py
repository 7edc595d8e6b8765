"""Ground tools for spin-stabilised craft. Their inertial frame is the ecliptic of J2000."""
