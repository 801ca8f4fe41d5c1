"""A listener's session, with no Qt, no sound device and no HTTP.

A front end shows `Runner.screen()`, plays the sound that the screen asks for, and passes what the listener does to
`Runner.act()`. Every rule, and all timing, is here.

``screens``, ``actions``  what goes out, and what comes in
``runner``                the flow from step to step, pauses, and the guard against a second Enter
``procedure``             what runs one step; ``pages`` and ``trial`` have those that tests share
``simulation``            simulated listeners, which are a front end like any other
"""
