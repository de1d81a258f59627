"""Families that forecast an amount that grows: IRI and cracking."""
