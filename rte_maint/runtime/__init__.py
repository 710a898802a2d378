"""The processes of a run. A solver cannot always be interrupted, but a process can be ended."""
