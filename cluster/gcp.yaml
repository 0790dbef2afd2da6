# GCP: a standard head, which holds the run folder, and two preemptible workers.
# This file passes Ray's validation, but has never been launched.
# `ray up` needs `pip install google-api-python-client cryptography` and your Google credentials on
# the machine that runs it.
cluster_name: psro-nfsp
max_workers: 2

provider:
  type: gcp
  region: us-west1
  availability_zone: us-west1-a
  project_id: your-project # put your own here
auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: { CPU: 4 }
    node_config:
      machineType: n2-standard-4
      disks: &disks
        - boot: true
          autoDelete: true
          type: PERSISTENT
          initializeParams:
            diskSizeGb: 100
            sourceImage: projects/ubuntu-os-cloud/global/images/family/ubuntu-2404-lts-amd64
  worker:
    min_workers: 2
    max_workers: 2
    resources: { CPU: 4 }
    node_config:
      machineType: n2-standard-4
      disks: *disks
      scheduling:
        - preemptible: true

# Run `ray` commands from the root of the checkout: the paths on the right are relative to it.
file_mounts:
  ~/psro-nfsp/psro_nfsp: psro_nfsp
  ~/psro-nfsp/configs: configs
  ~/psro-nfsp/Makefile: Makefile
  ~/psro-nfsp/pyproject.toml: pyproject.toml
  ~/psro-nfsp/constraints.txt: constraints.txt
  ~/psro-nfsp/README.md: README.md
  ~/psro-nfsp/LICENSE: LICENSE
rsync_exclude: [__pycache__]

# These replace Ray's defaults, which install a nightly build and open the dashboard to all.
setup_commands:
  - sudo apt-get update && sudo apt-get -o DPkg::Lock::Timeout=600 install -y make python3-venv
  - make -C ~/psro-nfsp install TORCH=$(command -v nvidia-smi >/dev/null && echo default || echo cpu)
  - >-
    grep -qs psro-nfsp/.venv ~/.bashrc ||
    echo 'export PATH="$HOME/psro-nfsp/.venv/bin:$PATH"' >> ~/.bashrc
head_setup_commands:
  - pip install google-api-python-client cryptography
worker_setup_commands: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
    --dashboard-host=127.0.0.1 --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
