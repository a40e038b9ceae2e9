from gms_cp.cli import run

if __name__ == "__main__":
    run()
