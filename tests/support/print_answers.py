"""Prints the answers of some queries, for comparison between processes."""

from aiokanren import absento, conj, disj, eq, neq, run_sync, variables
from support.cases import load_query, read_text
from support.relations import repeato


def main():
    x, y = variables(2)
    words = ["ash", "birch", "cedar", "elm", "fir"]
    quines = load_query(read_text("workloads.scm"), "(run 1 (q) (evalo q '() q))")
    print(run_sync(quines.count, quines.term, quines.goal))
    print(run_sync(40, y, disj(*(repeato(word, x) for word in words)), repeato(x, y)))
    print(run_sync(None, (x, y), conj(*(neq(x, word) & absento(word, y) for word in words))))
    print(run_sync(None, x, eq(x, dict(zip(words, variables(len(words)), strict=True)))))


if __name__ == "__main__":
    main()
