from psro_nfsp.cli.main import main

main()
