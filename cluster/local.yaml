# Your own machines. Each needs ssh, rsync, make and Python 3.11 or later, in the same version.
cluster_name: psro-nfsp

provider:
  type: local
  head_ip: 192.0.2.10 # put your own addresses and login here
  worker_ips: [192.0.2.11]
auth:
  ssh_user: ubuntu
  ssh_private_key: ~/.ssh/id_ed25519 # copied to the head, which uses it to reach the workers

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

setup_commands:
  - make -C ~/psro-nfsp install TORCH=$(command -v nvidia-smi >/dev/null && echo default || echo cpu)
  - >-
    grep -qs psro-nfsp/.venv ~/.bashrc ||
    echo 'export PATH="$HOME/psro-nfsp/.venv/bin:$PATH"' >> ~/.bashrc

# Each node announces the address at which ssh reached it, which matters if it has several.
head_start_ray_commands:
  - ray stop
  - >-
    RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
    --node-ip-address=$(echo $SSH_CONNECTION | cut -d' ' -f3)
    --dashboard-host=127.0.0.1 --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - >-
    ray start --address=$RAY_HEAD_IP:6379
    --node-ip-address=$(echo $SSH_CONNECTION | cut -d' ' -f3) --disable-usage-stats
