from bacap_ray.cli.main import main

main()
