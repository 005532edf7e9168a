#lang racket/base
;; examples/relations/threads.idl as a Redex model. Its argument is the number of steps in each thread.
;; It prints the counters that the two can end with, and the seconds that Redex took to find them.

(require racket/list redex/reduction-semantics)

(define-language Threads
  (command load (add number) store lock unlock)
  (thread ((command ...) number))
  (memory (number boolean)))

(define-judgment-form Threads
  #:mode (step I I O O)
  [(step ((load command ...) number_r) (number_c boolean) ((command ...) number_c) (number_c boolean))]
  [(step (((add number_n) command ...) number_r) memory
         ((command ...) ,(+ (term number_r) (term number_n))) memory)]
  [(step ((store command ...) number_r) (number_c boolean) ((command ...) number_r) (number_r boolean))]
  [(step ((lock command ...) number_r) (number_c #f) ((command ...) number_r) (number_c #t))]
  [(step ((unlock command ...) number_r) (number_c boolean) ((command ...) number_r) (number_c #f))])

(define run
  (reduction-relation
   Threads
   (--> (thread_l thread_r memory) (thread_2 thread_r memory_2)
        (judgment-holds (step thread_l memory thread_2 memory_2)))
   (--> (thread_l thread_r memory) (thread_l thread_2 memory_2)
        (judgment-holds (step thread_r memory thread_2 memory_2)))))

(define steps (string->number (vector-ref (current-command-line-arguments) 0)))
(define code (for/list ([_ steps] [command (in-cycle '(load (add 1) store))]) command))

(define started (current-inexact-milliseconds))
;; Without the cache it follows every path.
(define ends (apply-reduction-relation* run `((,code 0) (,code 0) (0 #f)) #:cache-all? #t))
(define seconds (/ (- (current-inexact-milliseconds) started) 1000))

(displayln (sort (remove-duplicates (map (lambda (end) (first (third end))) ends)) <))
(displayln seconds)
