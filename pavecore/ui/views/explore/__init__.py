"""Explore: what if?"""
