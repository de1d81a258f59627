"""My data: what do my roads do?"""
