<?php
file_get_contents('http://127.0.0.1:7072/label') !== false or throw new RuntimeException('no label');
