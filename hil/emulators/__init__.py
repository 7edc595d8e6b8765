"""Byte-level emulators of every chip that has a driver.

They are written from the protocols alone and share no encoding code with the drivers, so that one
mistake cannot cancel itself.
"""
