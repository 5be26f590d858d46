# Ray's launcher on your own machines. They need SSH, a private network, and the same release of
# Debian 12 or Ubuntu 24.04 or later. The launcher stops any Ray that already runs on them.
# Fill in the addresses and the value in capitals. Every machine that is listed is used.
cluster_name: bacap

provider:
  type: local
  head_ip: 10.0.0.10
  worker_ips: [10.0.0.11, 10.0.0.12]

auth:
  ssh_user: YOUR_USER

# Before `ray up`, from the root of a checkout:
#   python3 run.py pip wheel --no-deps -w dist .
#   ray get-auth-token --generate
file_mounts:
  ~/bacap/dist: ./dist
  ~/bacap/constraints.txt: ./constraints.txt
  ~/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - sudo apt-get update -qq && sudo apt-get install -y -qq python3-venv
  - python3 -m venv ~/bacap/venv
  - ~/bacap/venv/bin/pip install -q -c ~/bacap/constraints.txt "ray[default]" ~/bacap/dist/bacap_ray-*.whl
  - ~/bacap/venv/bin/pip install -q --force-reinstall --no-deps ~/bacap/dist/bacap_ray-*.whl
  - grep -q bacap/venv ~/.bashrc || echo 'export PATH=~/bacap/venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - >-
    RAY_AUTH_MODE=token ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
