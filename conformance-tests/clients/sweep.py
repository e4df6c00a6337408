"""Records the outcome of each call, so that one failure hides no other."""
import atexit, json, sys, traceback

given = json.load(sys.stdin)
outcomes = {}
atexit.register(lambda: print(json.dumps(outcomes)))


def record(name, call):
    try:
        outcomes[name] = {"value": call()}
    except Exception:
        outcomes[name] = {"error": traceback.format_exc()}
