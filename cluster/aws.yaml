# AWS: an on-demand head, which holds the run folder, and two spot workers.
# This file passes Ray's validation, but has never been launched.
# `ray up` needs `pip install boto3` and your AWS credentials on the machine that runs it.
cluster_name: psro-nfsp
max_workers: 2

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false # `ray down` deletes the machines, so fetch results first
auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {}
    node_config:
      InstanceType: m6i.xlarge
      # Put the id of Ubuntu 24.04 in your region here. The head's default role cannot look it up
      # when it launches workers, but you can:
      #   aws ssm get-parameter --region us-west-2 --query Parameter.Value --name \
      #     /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      ImageId: &image ami-your-image
      BlockDeviceMappings: &disk
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 100 }
  worker:
    min_workers: 2
    max_workers: 2
    resources: {}
    node_config:
      InstanceType: c6i.xlarge
      ImageId: *image
      BlockDeviceMappings: *disk
      InstanceMarketOptions: { MarketType: spot }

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
  - pip install boto3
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
