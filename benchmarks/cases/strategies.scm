;; Programs after Table 1 of Lu, Ma and Friedman, "miniKanren with Fair Search Strategies".
;; benchmarks/strategies.py adds evalo, with its clauses in either order.

(defrel (nevero) (nevero))

(defrel (alwayso) (conde (succeed) ((alwayso))))

(defrel (very-recursiveo)
  (conde ((nevero)) ((very-recursiveo)) ((alwayso)) ((very-recursiveo)) ((nevero))))

(defrel (appendo front back whole)
  (conde
    ((== front '()) (== back whole))
    ((fresh (h t rest)
       (== front `(,h . ,t)) (== whole `(,h . ,rest)) (appendo t back rest)))))

(defrel (reverso xs ys)
  (conde
    ((== xs '()) (== ys '()))
    ((fresh (h t r) (== xs `(,h . ,t)) (reverso t r) (appendo r `(,h) ys)))))

;; The interpreter needs no constraints: variables are de Bruijn indices, and a value is tagged
;; as data or as a closure, so that no closure gets into a list.

(defrel (lookupo index env value)
  (fresh (first rest) (== env `(,first . ,rest))
    (conde
      ((== index 'z) (== value first))
      ((fresh (less) (== index `(s ,less)) (lookupo less rest value))))))

(defrel (eval-allo es env data)
  (conde
    ((== es '()) (== data '()))
    ((fresh (e es2 d data2) (== es `(,e . ,es2)) (== data `(,d . ,data2))
       (evalo e env `(data ,d)) (eval-allo es2 env data2)))))
