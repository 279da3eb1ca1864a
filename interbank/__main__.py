from interbank.cli import main

main()
