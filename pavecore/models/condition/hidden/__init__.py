"""The continuous chain where readings may be wrong and projects share their luck."""
