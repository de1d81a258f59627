"""What-if analysis for one road: its curves, its outcomes and what they rest on."""
