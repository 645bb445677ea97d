onstart:
    wiring.started()


onsuccess:
    wiring.succeeded()


onerror:
    wiring.failed()
