% Times all the solutions of a puzzle on SWI-Prolog. Arguments: PUZZLE ROUNDS REPEATS.
% The models are those of benchmarks/engines/own_finite_domains.py.

:- initialization(main, main).
:- use_module(library(clpfd)).

model(queens, Rows) :-
    length(Rows, 8),
    Rows ins 1..8,
    safe(Rows).
model(money, Letters) :-
    Letters = [S, E, N, D, M, O, R, Y],
    Letters ins 0..9,
    all_different(Letters),
    S #\= 0,
    M #\= 0,
    1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E
        #= 10000*M + 1000*O + 100*N + 10*E + Y.
model(sudoku, Cells) :-
    Rows = [[8,_,_,_,_,_,_,_,_], [_,_,3,6,_,_,_,_,_], [_,7,_,_,9,_,2,_,_],
            [_,5,_,_,_,7,_,_,_], [_,_,_,_,4,5,7,_,_], [_,_,_,1,_,_,_,3,_],
            [_,_,1,_,_,_,_,6,8], [_,_,8,5,_,_,_,1,_], [_,9,_,_,_,_,4,_,_]],
    append(Rows, Cells),
    Cells ins 1..9,
    transpose(Rows, Columns),
    boxes(Rows, Boxes),
    append([Rows, Columns, Boxes], Groups),
    maplist(all_different, Groups).

safe([]).
safe([Row | Rows]) :- foldl(apart(Row), Rows, 1, _), safe(Rows).

apart(Left, Right, Distance, Next) :-
    Left #\= Right,
    Left #\= Right + Distance,
    Left #\= Right - Distance,
    Next is Distance + 1.

boxes([], []).
boxes([[], [], [] | Rows], Boxes) :- boxes(Rows, Boxes).
boxes([[A,B,C | Top], [D,E,F | Middle], [G,H,I | Bottom] | Rows], [[A,B,C,D,E,F,G,H,I] | Boxes]) :-
    boxes([Top, Middle, Bottom | Rows], Boxes).

print_sample(Puzzle, Rounds) :-
    statistics(cputime, Start),
    findall(Unknowns,
            (between(1, Rounds, _), model(Puzzle, Unknowns), labeling([ff], Unknowns)),
            Found),
    statistics(cputime, End),
    length(Found, Count),
    Seconds is End - Start,
    format("sample ~6f ~d~n", [Seconds, Count]).

main([Puzzle | Numbers]) :-
    maplist(atom_number, Numbers, [Rounds, Repeats]),
    forall(between(1, Repeats, _), print_sample(Puzzle, Rounds)).
