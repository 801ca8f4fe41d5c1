"""The kinds of test. Each folder here is one family of them, and `registry` finds it by itself.

`kind.Kind` says what a kind declares. docs/extending.md walks through an example.
"""
