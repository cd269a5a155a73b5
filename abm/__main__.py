from abm.cli.main import main

main()
