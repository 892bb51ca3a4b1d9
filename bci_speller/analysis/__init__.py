"""What is made of recordings and studies afterwards: reports, inspection and the doctor.

How a paradigm scores a recording is its own business, and is in its folder.
"""
