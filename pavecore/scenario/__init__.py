"""One scenario in, curves and outcomes out; the one-click fit; and what a forecast rests on."""
