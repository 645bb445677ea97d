from harbench.planning.closing import Closing

closing = Closing(plan)


onstart:
    closing.started()
    # More jobs than the machine has cores or memory for would only slow each other down.
    if workflow.local_exec:
        workflow.register_resource("_cores", min(workflow.cores, needs.machine_cores()))
        if "mem_mb" not in workflow.global_resources:
            workflow.register_resource("mem_mb", needs.machine_memory_mb())


onsuccess:
    closing.succeeded()


onerror:
    closing.failed({Path(file) for job in workflow.dag.needrun_jobs() for file in job.output})
