"""The 1993 AASHTO design equation for flexible pavements, as models of life, serviceability and roughness."""
