"""The checks that make a study valid. Each gives sentences with a place and a remedy.

Start at validation.py, which runs them all.
"""
