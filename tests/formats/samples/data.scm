(defrel (data x)
  (conde
    ((== x '(|a b| "say \"hi\"\n" #t 1/3 -2.5 (1 . 2) ())))
    ((symbolo x) (=/= x 'a) (membero x '(a b 1)))
    ((fresh (y) (numbero y) (absento 2 y) (membero y '(2 3 c)) (== x `(quote ,y))))
    ((conda ((== x 'first)) ((== x 'second))))
    ((condu ((membero x '(7 8)))))))

(defrel (membero item items)
  (fresh (v v-2) (== items `(,v . ,v-2)) (conde ((== v item)) ((membero item v-2)))))
