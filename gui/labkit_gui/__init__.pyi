from .application import run_window as run_window
