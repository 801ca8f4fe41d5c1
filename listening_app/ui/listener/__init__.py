"""The window that a listener sees. It knows no rule and no word of its own.

Content of type ``x`` is shown by the ``PAGE`` of ``x_page.py``.
"""
