"""Whether the screen may flash, and whether a call must ring: one pure state machine.

The windows and the alarm report facts to it, and obey its state. After every sequence of facts:

1. Light of a kind is shown only with consent to that kind, on a display whose present rate it was
   made for, while Esc or a visible button can stop it.
2. Only a deliberate act starts light again after a pause.
3. If the person cannot select, then within a set time either they can again, or a call rings, or a
   carer has said that they are resting. In a pause, a switch that can call stands for selecting.
4. A call rings until it is answered, whatever else has failed. If it cannot sound, or cannot
   reach the phone that it is meant for, both screens say so.
"""
