"""Running a chapter for many subjects: the plan, the workers and the run folder."""
