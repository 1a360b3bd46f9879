"""What release 94ecba2 promised. Later releases may add to it, and may change none of it.

The folder 94ecba2/ holds what that release did. `record.py` wrote it, once and for all.
"""
