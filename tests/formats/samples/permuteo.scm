(defrel (permuteo items shuffled) (_same_lengtho items shuffled) (_draw_allo items shuffled))

(defrel (_same_lengtho left right)
  (conde
    ((== left '()) (== right '()))
    ((fresh (v v-2 v-3 v-4)
       (== left `(,v . ,v-2))
       (== right `(,v-3 . ,v-4))
       (_same_lengtho v-2 v-4)))))

(defrel (_draw_allo pool drawn)
  (conde
    ((== drawn '()) (== pool '()))
    ((fresh (v v-2 v-3) (== drawn `(,v . ,v-2)) (_drawo v pool v-3) (_draw_allo v-3 v-2)))))

(defrel (_drawo item pool rest)
  (conde
    ((== pool `(,item . ,rest)))
    ((fresh (v v-2 v-3)
       (== pool `(,v . ,v-2))
       (== rest `(,v . ,v-3))
       (=/= v item)
       (_drawo item v-2 v-3)))))
