% Times the nrev200 workload on SWI-Prolog, in batches, as its clock is coarse. Argument: REPEATS.

:- initialization(main, main).

cat([], Back, Back).
cat([Head|Tail], Back, [Head|Rest]) :- cat(Tail, Back, Rest).

nrev([], []).
nrev([Head|Tail], Reversed) :- nrev(Tail, Rest), cat(Rest, [Head], Reversed).

print_sample(Items) :-
    statistics(cputime, Start),
    forall(between(1, 20, _), nrev(Items, _)),
    statistics(cputime, End),
    Seconds is (End - Start) / 20,
    format("sample ~6f 1~n", [Seconds]).

main([Argument]) :-
    atom_number(Argument, Repeats),
    numlist(0, 199, Items),
    forall(between(1, Repeats, _), print_sample(Items)).
