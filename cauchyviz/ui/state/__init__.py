"""The user's state, and the actions that are the only way to change it.

The browser owns the state. It sends the last state that the server confirmed, and all actions since then, in order.
The server applies those actions and renders the result; it stores no state of its own.
"""
