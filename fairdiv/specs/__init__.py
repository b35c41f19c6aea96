"""What is declared once: the mechanisms, the metrics, and the keys of what they give.

Nothing here loads NumPy, so that a command can list its choices at once.
"""
