"""Where runs happen: the worker loop, threads, processes, interrupts and progress."""
