"""From a job to a complete result: prepare the job, assess its nodes, and find the verdict."""
