# Copy this into the folder that holds inbox/, and there run `prefect --no-prompt deploy --all`.
# Runs then start in that folder, with the gasclean that is installed beside the worker.
# docs/operations.md has the steps.
name: gasclean

deployments:
  - name: nightly
    entrypoint: flows.pipeline.nightly
    description: Ingests the inbox, recomputes the accounts that changed, and publishes.
    parameters:
      paths: [inbox]
      lake: lake
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool:
      name: gasclean

  - name: backfill
    entrypoint: flows.pipeline.backfill
    description: Recomputes every account, or those that match `accounts`.
    parameters:
      lake: lake
    concurrency_limit: 1
    work_pool:
      name: gasclean
