"""Share: how do I show it?"""
