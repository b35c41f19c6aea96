"""The programs that find lotteries under constraints."""
