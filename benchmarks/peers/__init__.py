"""The benchmarks' models in other modelling tools. Each is a script: `PEER.py DATA_FOLDER OUT.lp`."""
