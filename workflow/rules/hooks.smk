from harbench.planning.closing import Closing

closing = Closing(plan)


onstart:
    closing.started()


onsuccess:
    closing.succeeded()


onerror:
    closing.failed()
