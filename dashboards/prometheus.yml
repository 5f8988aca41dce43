# Scrapes every testnet that has a file in the folder `targets` beside this one.
# `tanglenet export monitoring` and `tanglenet export compose` provide that folder.
global:
  scrape_interval: 2s
  evaluation_interval: 2s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: tangled
    file_sd_configs:
      - files: [targets/*.json]
        refresh_interval: 5s
