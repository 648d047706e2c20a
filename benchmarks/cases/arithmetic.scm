;; aiokanren.relations.binary, goal for goal, so that every engine runs one program.
;; The comments are in the Python source; a test keeps the two in step.

(defrel (positiveo n) (fresh (a rest) (== n `(,a . ,rest))))

(defrel (above-oneo n) (fresh (a b rest) (== n `(,a ,b . ,rest))))

(defrel (appendo front back whole)
  (conde
    ((== front '()) (== back whole))
    ((fresh (head tail rest)
       (== front `(,head . ,tail)) (== whole `(,head . ,rest)) (appendo tail back rest)))))

;;; Addition

(defrel (pluso n m total) (addo 0 n m total))

(defrel (minuso n m difference) (pluso m difference n))

(defrel (addo carry n m total)
  (conde
    ((== carry 0) (== m '()) (== n total))
    ((== carry 0) (== n '()) (== m total) (positiveo m))
    ((== carry 1) (== m '()) (addo 0 n '(1) total))
    ((== carry 1) (== n '()) (positiveo m) (addo 0 '(1) m total))
    ((== n '(1)) (== m '(1))
     (fresh (low high) (== total `(,low ,high)) (add-bitso carry 1 1 low high)))
    ((== n '(1)) (rippleo carry n m total))
    ((== m '(1)) (above-oneo n) (above-oneo total) (addo carry '(1) n total))
    ((above-oneo n) (rippleo carry n m total))))

(defrel (rippleo carry n m total)
  (fresh (n-low n-high m-low m-high total-low total-high carry-out)
    (== n `(,n-low . ,n-high))
    (== m `(,m-low . ,m-high))
    (positiveo m-high)
    (== total `(,total-low . ,total-high))
    (positiveo total-high)
    (add-bitso carry n-low m-low total-low carry-out)
    (addo carry-out n-high m-high total-high)))

(defrel (add-bitso a b c low high)
  (conde
    ((== a 0) (== b 0) (== c 0) (== low 0) (== high 0))
    ((== a 0) (== b 0) (== c 1) (== low 1) (== high 0))
    ((== a 0) (== b 1) (== c 0) (== low 1) (== high 0))
    ((== a 0) (== b 1) (== c 1) (== low 0) (== high 1))
    ((== a 1) (== b 0) (== c 0) (== low 1) (== high 0))
    ((== a 1) (== b 0) (== c 1) (== low 0) (== high 1))
    ((== a 1) (== b 1) (== c 0) (== low 0) (== high 1))
    ((== a 1) (== b 1) (== c 1) (== low 1) (== high 1))))

;;; Comparison

(defrel (lto n m)
  (conde
    ((narrowero n m))
    ((same-widtho n m) (fresh (gap) (positiveo gap) (pluso n gap m)))))

(defrel (leo n m) (conde ((== n m)) ((lto n m))))

(defrel (same-widtho n m)
  (conde
    ((== n '()) (== m '()))
    ((== n '(1)) (== m '(1)))
    ((fresh (n-high m-high) (halfo n n-high) (halfo m m-high) (same-widtho n-high m-high)))))

(defrel (narrowero n m)
  (conde
    ((== n '()) (positiveo m))
    ((== n '(1)) (above-oneo m))
    ((fresh (n-high m-high) (halfo n n-high) (halfo m m-high) (narrowero n-high m-high)))))

(defrel (halfo n high) (fresh (low) (== n `(,low . ,high)) (positiveo high)))

;;; Multiplication

(defrel (multo n m product)
  (conde
    ((== n '()) (== product '()))
    ((positiveo n) (== m '()) (== product '()))
    ((== n '(1)) (positiveo m) (== m product))
    ((above-oneo n) (== m '(1)) (== n product))
    ((fresh (n-half product-half)
       (shifto 0 n-half n) (shifto 0 product-half product) (above-oneo m)
       (multo n-half m product-half)))
    ((fresh (n-half m-half) (shifto 1 n-half n) (shifto 0 m-half m) (multo m n product)))
    ((fresh (n-half m-half)
       (shifto 1 n-half n) (shifto 1 m-half m) (multiply-oddo n-half m product)))))

(defrel (shifto bit half n) (== n `(,bit . ,half)) (positiveo half))

(defrel (multiply-oddo n-half m product)
  (fresh (partial)
    (fitso partial product `(1 . ,n-half) m)
    (multo n-half m partial)
    (pluso `(0 . ,partial) m product)))

(defrel (fitso partial product n m)
  (conde
    ((== partial '()) (positiveo product))
    ((fresh (a b c partial-high product-high spare)
       (== partial `(,a . ,partial-high))
       (== product `(,b . ,product-high))
       (conde
         ((== n '()) (== m `(,c . ,spare)) (fitso partial-high product-high spare '()))
         ((== n `(,c . ,spare)) (fitso partial-high product-high spare m)))))))

;;; Division

(defrel (divo n m quotient remainder)
  (conde
    ((== quotient '()) (== remainder n) (lto n m))
    ((== quotient '(1)) (same-widtho m n) (pluso remainder m n) (lto remainder m))
    ((positiveo quotient) (narrowero m n) (lto remainder m)
     (divide-longo n m quotient remainder))))

(defrel (divide-longo n m quotient remainder)
  (fresh (n-low n-high quotient-low quotient-high product total excess borrowed)
    (splito n remainder n-low n-high)
    (splito quotient remainder quotient-low quotient-high)
    (conde
      ((== n-high '())
       (== quotient-high '())
       (minuso n-low remainder product)
       (multo m quotient-low product))
      ((positiveo n-high)
       (multo m quotient-low product)
       (pluso remainder product total)
       (minuso total n-low excess)
       (splito excess remainder '() borrowed)
       (divo n-high m quotient-high borrowed)))))

(defrel (splito n ruler low high)
  (conde
    ((== n '()) (== high '()) (== low '()))
    ((== n `(0 . ,high)) (positiveo high) (== ruler '()) (== low '()))
    ((== n `(1 . ,high)) (== ruler '()) (== low '(1)))
    ((fresh (n-rest mark ruler-rest)
       (== n `(0 . ,n-rest)) (positiveo n-rest) (== ruler `(,mark . ,ruler-rest)) (== low '())
       (splito n-rest ruler-rest '() high)))
    ((fresh (n-rest mark ruler-rest)
       (== n `(1 . ,n-rest)) (== ruler `(,mark . ,ruler-rest)) (== low '(1))
       (splito n-rest ruler-rest '() high)))
    ((fresh (bit n-rest mark ruler-rest low-rest)
       (== n `(,bit . ,n-rest)) (== ruler `(,mark . ,ruler-rest)) (== low `(,bit . ,low-rest))
       (positiveo low-rest)
       (splito n-rest ruler-rest low-rest high)))))

;;; Logarithms and powers

(defrel (logo n base exponent remainder)
  (conde
    ((== base '(1)) (== exponent '()) (== n '(1)) (== remainder '()))
    ((== exponent '()) (above-oneo base) (lto n base) (pluso remainder '(1) n))
    ((== exponent '(1)) (above-oneo base) (same-widtho n base) (pluso remainder base n))
    ((== base '(1)) (positiveo exponent) (pluso remainder '(1) n))
    ((== base '()) (positiveo exponent) (== remainder n))
    ((== base '(0 1))
     (fresh (a b ruler top)
       (== n `(,a ,b . ,ruler))
       (positiveo ruler)
       (log-twoo n '() exponent)
       (splito n ruler remainder top)))
    ((conde ((== base '(1 1))) ((fresh (a b c rest) (== base `(,a ,b ,c . ,rest)))))
     (narrowero base n)
     (log-wideo n base exponent remainder))))

(defrel (expo base exponent power) (logo power base exponent '()))

(defrel (log-twoo n ruler exponent)
  (conde
    ((== n '(1)) (== exponent '()))
    ((above-oneo n) (== exponent '(1)) (fresh (low) (splito n ruler low '(1))))
    ((fresh (half squared)
       (== exponent `(0 . ,half))
       (positiveo half)
       (narrowero ruler n)
       (appendo ruler `(1 . ,ruler) squared)
       (log-twoo n squared half)))
    ((fresh (half low n-high squared)
       (== exponent `(1 . ,half))
       (positiveo half)
       (positiveo n-high)
       (splito n ruler low n-high)
       (appendo ruler `(1 . ,ruler) squared)
       (log-twoo n-high squared half)))))

(defrel (log-wideo n base exponent remainder)
  (fresh (base-log base-width n-log n-width least above-least most slack extra
          least-power extra-power power next-power unused also-unused)
    (log-twoo base '() base-log)
    (pluso base-log '(1) base-width)
    (narrowero exponent n)
    (limit-logo n-log base-width exponent)
    (log-twoo n '() n-log)
    (pluso n-log '(1) n-width)
    (divo n-width base-width above-least unused)
    (pluso least '(1) above-least)
    (conde ((same-widtho least exponent)) ((narrowero least exponent)))
    (repeat-multo base least least-power)
    (divo n-width base-log most also-unused)
    (pluso least slack most)
    (pluso least extra exponent)
    (leo extra slack)
    (repeat-multo base extra extra-power)
    (multo least-power extra-power power)
    (multo base power next-power)
    (pluso power remainder n)
    (lto n next-power)))

(defrel (limit-logo n-log base-width exponent)
  (fresh (next-exponent limit)
    (pluso exponent '(1) next-exponent)
    (multo base-width next-exponent limit)
    (lto n-log limit)))

(defrel (repeat-multo base exponent power)
  (conde
    ((positiveo base) (== exponent '()) (== power '(1)))
    ((== exponent '(1)) (== base power))
    ((above-oneo exponent)
     (fresh (one-less lower-power)
       (pluso one-less '(1) exponent)
       (repeat-multo base one-less lower-power)
       (multo lower-power base power)))))
