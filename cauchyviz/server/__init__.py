"""The HTTP routes that the browser calls, the validation of their requests, and the pool of workers."""
