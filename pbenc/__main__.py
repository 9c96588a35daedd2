from pbenc.cli import main

main()
