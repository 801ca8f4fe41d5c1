"""The runner's screens in a browser. Nothing here is public but the form of a link.

``server``     starts and stops everything
``routes``     HTTP: the few routes, their headers and their limits
``links``      the addresses that listeners are given
``offer``      the tests that can be served, checked before anybody arrives
``reception``  who is let in, and to which session
``visit``      one listener's runner, on the browser's clock
``messages``   what a browser sends, and what it is sent
``sounds``     sounds as files that all look alike
``static/``    the page, with one module for each type of screen under ``pages/``
"""
